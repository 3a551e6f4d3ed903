// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {FeedConfig} from "../../src/libraries/PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

/// @notice All of FundMe's functions. A test that imported FundMe.sol would be compiled through IR with it, which takes
/// ten times as long.
interface BuiltFundMe is IFundMe {
    receive() external payable;
    function rescueToken(IERC20 token, address recipient, uint256 amount) external;
    function owner() external view returns (address);
    function transferOwnership(address newOwner) external;
    function acceptOwnership() external;
    function renounceOwnership() external;
    function getFeedConfig() external view returns (FeedConfig memory);
    function getPriceFeed() external view returns (AggregatorV3Interface);
}

function deployFundMe(FeedConfig memory config, uint256 minimumUsd, bool refundable, address owner)
    returns (BuiltFundMe)
{
    bytes memory arguments = abi.encode(config, minimumUsd, refundable, owner);
    return BuiltFundMe(payable(StdConstants.VM.deployCode("src/consumers/FundMe.sol:FundMe", arguments)));
}
